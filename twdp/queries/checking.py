from twdp.solving.checking import Disagreement as Disagreement
