"""Each note is raised alone, and each piece of its advice gives the right answer and no note."""

import ast
import json
import re
import shlex
import warnings
from pathlib import Path

import pytest

import twdp
from twdp.cli.app import run

UP = "--direction upstream --radius inf"
DOWN = "--direction downstream --radius inf"
PATH = "from,to / a,b / b,c / c,d"
LOADS = "node,weight / a,1 / b,2 / c,4 / d,8"
FEEDER = "from_bus,to_bus,length_km,{} / 0,1,1,{} / 1,2,1,{} / 2,3,1,{} / 3,4,1,{}"
DRAINS = (
    "[JUNCTIONS] / top {} / mid 11 / [OUTFALLS] / out 10 / [SUBCATCHMENTS] / s1 g top 7 / "
    "s2 g mid 3 / [CONDUITS] / c1 mid top 100 / c2 mid out 100"
)
WATER = "[JUNCTIONS] / A 0 {} / B 0 7 / [PIPES] / 1 A B 100 10 100 0 {} / [PATTERNS] / big 50 150"
TRIPS = "Name,OriginID,DestinationID,Total_Length"
FLAG = (
    r"""--(?:column|outlet|direction|missing-weight|radius|encoding) (?:"[^"]+"|[^\s,;]*[^\s,;.])"""
)
ADVICE = re.compile(rf"(?:{FLAG}|--add-repeats)(?: {FLAG})*")


def case(note, options, first, followed, **files):
    """`first` is the value as it is read, and `followed` that after each piece of advice."""
    return pytest.param(
        note, options, first, followed, files, id=f"{note} {[*files.values()][-1]}"[:90]
    )


def feeder(heading, on, off):
    return FEEDER.format(heading, on, off, on, on)


def on_sites(note, sites, first, followed):
    return case(note, "--radius 0", first, followed, edges=PATH, nodes=LOADS, sites=sites)


CASES = [
    case(
        '99999 looks like "no data"',
        "--radius inf",
        2,
        {"as_is=dist": 2},
        sets="set,node,dist / A,x,3 / A,y,99999",
    ),
    case(
        "0 and 1 are taken as distances",
        "--radius 1",
        2,
        {"as_is=A": 2},
        sets="node,A,B / p,0,1 / q,1,1",
    ),
    case(
        "is taken to name the sites",
        "--radius 5",
        2,
        {"set=name --column node=origin": 2, "set=origin --column node=name": 1},
        sets="name,origin,dist / A,x,3 / A,y,4",
    ),
    case("is one group", "", 1, {"as_is=group": 1}, sets="set,node,group / A,x,north;coast"),
    case("is taken as one node", "", 1, {"as_is=node": 1}, sets="set,node / A,1 2 3"),
    case("this row is kept", "--radius 1", 3, {"as_is=u": 3}, edges="u,v / t,u / u,v"),
    case(
        "has no demand",
        "--radius 9",
        2,
        {"weight=none": 2},
        network="[JUNCTIONS] / a / b / [PIPES] / p a b 1",
    ),
    case("has no length, so it counts 0", "--radius 1", 2, {"as_is=length": 2}, network="(a:1,b);"),
    case(
        "no edge leads upstream",
        f"{UP} --column weight=length",
        2,
        {"--direction downstream": 5, "--radius 0": 2},
        network="((a:1,b:2):3,c:1);",
    ),
    case(
        "every edge is longer",
        "--radius 0.3",
        1,
        {"--radius 300": 3, "--radius 0": 1},
        edges="u,v,length" + "".join(f" / {at},{at + 1},300" for at in range(10)),
    ),
    case(
        "lie in different parts",
        "--radius 1",
        2,
        {"alike=u": 3, "as_is=u": 2},
        edges="u,v / sub.1.2,MID.1.2 / mid.1,end.1",
    ),
    case(
        "which way each edge runs",
        DOWN,
        2,
        {
            "directed=is_bidirectional": 2,
            "two_way=is_bidirectional": 3,
            "unused=is_bidirectional": 2,
        },
        edges="u,v,is_bidirectional / a,b,1 / c,b,1",
    ),
    case(
        "which way each edge runs",
        DOWN,
        2,
        {"oneway=flow": 3, "unused=flow": 2},
        edges="u,v,flow / a,b,FT / c,b,TF",
    ),
    case(
        "which way each edge runs",
        "--radius 1",
        3,
        {"--direction both": 3, "unused=dir_flag": 3},
        edges="u,v,dir_flag / a,b,-1 / c,b,0",
    ),
    case(
        "the rows are taken as nodes",
        "--radius 5",
        2,
        {"node=rows": 2, "set=rows": 3},
        sets=",1,2,3 / p,1,1,1 / q,1,9,9",
    ),
    case(
        "'elderly' is taken as a site",
        "--radius 500",
        2,
        {"weight=elderly": 700, "unused=elderly": 1, "as_is=elderly": 2},
        sets="node,elderly,Mill,Glen / n1,700,100,900 / n2,200,900,900 / n3,300,900,100",
    ),
    case(
        "lie in different parts",
        "--radius 1",
        2,
        {"alike=u": 3, "as_is=u": 2},
        edges="u,v / a.1,b.1 / a.2,b.2 / a.3,b.3 / b,c",
    ),
    case(
        "'False' under 'closed'",
        "--radius 9",
        5,
        {"switch=closed": 3, "valve=closed": 2, "as_is=closed": 5},
        edges=feeder("closed", True, False),
    ),
    case(
        "'False' under 'closed'",
        "--radius 9",
        5,
        {"switch=closed": 3, "valve=closed": 2, "as_is=closed": 5},
        edges=feeder("in_service,closed", "1,True", "1,False"),
    ),
    case(
        "'0' under 'switch_state'",
        "--radius 9",
        5,
        {"in_service=switch_state": 3, "out_of_service=switch_state": 2, "as_is=switch_state": 5},
        edges=feeder("switch_state", 1, 0),
    ),
    case(
        "'planned' under 'status'",
        "--radius 9",
        5,
        {"in_service=status": 3, "as_is=status": 5},
        edges=feeder("status", "existing", "planned"),
    ),
    case(
        "'position' is left out",
        "--radius 9",
        5,
        {"switch=position": 3, "valve=position": 2, "unused=position": 5},
        edges=feeder("position", "C", "O"),
    ),
    case(
        "'Is Live' is left out",
        "--radius 9 --direction downstream",
        5,
        {
            '"switch=Is Live"': 3,
            '"out_of_service=Is Live"': 2,
            '"directed=Is Live"': 5,
            '"two_way=Is Live"': 5,
            '"unused=Is Live"': 5,
        },
        edges=feeder("enabled,Is Live", "1,Y", "1,N"),
    ),
    case(
        "out of service still counts",
        "--radius 0",
        8,
        {"in_service=active": 1, "as_is=active": 8},
        edges="u,v / a,b",
        nodes="bus,load,active / a,1,1 / b,8,0",
    ),
    on_sites(
        "'fixed' is left out",
        "site,fixed / a,0 / b,1 / d,0 / c,0",
        8,
        {"required=fixed": 2, "excluded=fixed": 8, "available=fixed": 2, "unused=fixed": 8},
    ),
    on_sites(
        "require '2' and exclude '3'",
        "id,status / a,0 / b,2 / d,3",
        8,
        {"status=status": 2, "unused=status": 8},
    ),
    on_sites(
        "exclude 'locked out'",
        "id,stage / a,new / d,locked_out",
        8,
        {"status=stage": 1, "unused=stage": 8},
    ),
    on_sites("'capacity' is left out", "site,capacity / a,20 / d,5", 8, {"unused=capacity": 8}),
    on_sites(
        "no cost column",
        "site,Built,capex / a,1987,0.5 / d,2003,5",
        8,
        {"cost=capex": 1, "cost=none": 8},
    ),
    case(
        "describes sites",
        f"{UP} --column weight=AreaSqKM --budget 10",
        35,
        {"cost=cost": 30, "unused=cost": 35},
        edges="COMID,toCOMID,AreaSqKM,cost / 1,2,10,5 / 2,3,20,5 / 3,0,5,50",
    ),
    case(
        "describes sites",
        "--radius 0",
        8,
        {"cost=price --column group=group": 1, "unused=price --column unused=group": 8},
        edges="u,v / a,b",
        nodes="node,load,price,group / a,1,1,n / b,8,2,s",
    ),
    case(
        "'mid.1.2.3' and 'mid.1', lie in different parts",
        "--radius 100",
        2,
        {"alike=Bus1": 4, "as_is=Bus1": 2},
        edges="Bus1,Bus2,Length / sub.1.2.3,mid.1.2.3,100 / mid.1,east.1,100 / mid.2,west.2,100",
    ),
    case(
        "lie in different parts",
        "--radius 1",
        2,
        {"alike=u": 3, "as_is=u": 2},
        edges="u,v / n_1:A,n_2:A / n_2:B,n_3:B",
    ),
    case(
        "'Ford' and 'FORD'",
        "--radius 1",
        2,
        {"alike=u": 3, "as_is=u": 2},
        edges="u,v / a,Ford / FORD,b",
    ),
    case("two sets", "", 1, {"alike=set": 2, "as_is=set": 1}, sets="set,node / Mill,x / mill,y"),
    case(
        "units 'ft', 'kft' and 'mi'",
        "--radius 1000",
        4,
        {"unit=Units": 2, "unused=Units": 4},
        edges="u,v,length,Units / a,b,400,ft / b,c,2,mi / c,d,3,kft",
    ),
    case(
        "units 'kw' and 'mw'",
        "--radius 0",
        8,
        {"unused=in": 8},
        edges="u,v / a,b",
        nodes="node,load,in / a,1,MW / b,8,kW",
    ),
    case(
        "no length column",
        "--radius 1",
        2,
        {"length=diameter": 1, "length=none": 2},
        edges="u,v,PipeID,Laid,diameter / a,b,7,1987,150",
    ),
    case(
        "no weight column",
        UP,
        2,
        {"weight=catchment": 7, "weight=none": 2},
        edges="u,v,catchment / a,b,7",
    ),
    case(
        '-9999 looks like "no data"',
        f"{UP} --column weight=AreaSqKM",
        10,
        {"--missing-weight 0": 15, "as_is=AreaSqKM": 10},
        edges="COMID,toCOMID,AreaSqKM / 1,2,10 / 2,3,-9999 / 3,0,5",
    ),
    case(
        '99999 looks like "no data"',
        "--radius 5",
        2,
        {"as_is=length": 2},
        edges="u,v,length / a,b,3 / b,c,99999",
    ),
    case(
        "no row describes 'nex-2'",
        f"{UP} --column source=id --column weight=areasqkm",
        20,
        {"--outlet nex-2 --outlet nex-3 --outlet nex-4": 20, "as_is=toid": 20},
        edges="id,toid,areasqkm / wb-1,nex-2,10 / wb-2,nex-3,20 / wb-3,nex-4,5",
    ),
    case(
        "may stand for none", UP, 3, {"--outlet 0": 1, "as_is=to": 3}, edges="from,to / a,0 / b,0"
    ),
    case("the target is blank", UP, 2, {"as_is=to": 2}, edges="from,to / a,b / c,"),
    case(
        "added to its target's",
        f"{UP} --column weight=area",
        3,
        {"as_is=area": 3},
        edges="from,to,area / a,b,2 / a,c,3",
    ),
    case(
        "the way back",
        "--column length=cost --direction downstream --radius 1",
        2,
        {"reverse_length=reverse_cost": 3, "unused=reverse_cost": 2},
        edges="source,target,cost,reverse_cost / a,b,1,1 / c,b,1,1",
    ),
    case(
        "F is taken as forward only",
        DOWN,
        2,
        {"directed=oneway": 3, "as_is=oneway": 2},
        edges="u,v,oneway / a,b,F / b,c,T",
    ),
    case(
        "suggests a directed",
        "--radius 1",
        3,
        {"--direction upstream": 3, "--direction downstream": 2, "--direction both": 3},
        edges="u,v,oneway / a,b,FT / b,c,TF",
    ),
    case(
        "osmnx",
        f"{DOWN} --column source=u --column target=v",
        2,
        {"source=from --column target=to": 3, "as_is=u": 2},
        edges="u,v,from,to,oneway / 1,2,1,2,True / 3,2,2,3,True",
    ),
    case(
        "listed again",
        "--radius 0",
        3,
        {"--add-repeats": 4, "as_is=bus": 3},
        edges="u,v / a,b",
        nodes="bus,load / a,2 / b,3 / a,2",
    ),
    case(
        "no edge reaches",
        "--radius 0 --missing-weight 0",
        3,
        {"as_is=bus": 3},
        edges="u,v / a,b",
        nodes="bus,load / bb,3",
    ),
    case(
        "every set has one row",
        "--radius 500 --column node=DestinationID --column distance=Total_Length",
        1,
        {"set=OriginID": 3, "set=Name": 1},
        sets=f"{TRIPS} / A - 1,A,1,200 / A - 2,A,2,300 / A - 3,A,3,400 / B - 3,B,3,100",
    ),
    case(
        "every set has one row",
        "--radius 500 --column node=DestinationID --column distance=Total_Length",
        1,
        {"set=OriginID": 2, "set=Name": 1},
        sets=f"{TRIPS} / 7 - 1,7,1,200 / 7 - 2,7,2,300 / 9 - 3,9,3,100",
    ),
    case(
        "no covered column",
        "",
        3,
        {"covered=amount": 2, "covered=none": 3},
        sets="set,node,amount / A,x,0 / A,y,0.5 / A,z,0 / B,x,2 / B,y,1",
    ),
    case(
        "no distance column",
        "",
        2,
        {"distance=none": 2, "distance=minutes --radius 3": 1},
        sets="set,node,minutes / A,x,3 / A,y,50",
    ),
    case(
        "without a radius every row counts",
        "",
        2,
        {"--radius 3": 1, "--radius inf": 2},
        sets="set,node,distance / A,x,3 / A,y,50",
    ),
    case(
        "nothing is within reach",
        "--radius 5",
        0,
        {"as_is=distance": 0},
        sets="set,node,distance / A,x,NULL / A,y,NULL",
    ),
    case(
        "nothing is within reach", "--radius 5", 0, {"as_is=distance": 0}, sets="set,node,distance"
    ),
    case("nothing is within reach", "--radius 5", 0, {"as_is=A": 0}, sets="node,A,B"),
    case(
        "least distance is 300",
        "--radius 5",
        0,
        {"--radius 300": 1, "as_is=distance": 0},
        sets="set,node,distance / A,x,300 / A,y,450",
    ),
    case(
        "lacks some sets",
        "",
        1,
        {"as_is=cost": 1},
        sets="set,node / A,x / A,y / B,y",
        sites="site,cost / A,2",
    ),
    case(
        "'pop' is taken as a site",
        "--radius 500",
        3,
        {"weight=pop": 90, "unused=pop": 1, "as_is=pop": 3},
        sets="node,pop,A,B / n1,10,100,900 / n2,20,900,900 / n3,90,900,100",
    ),
    case(
        "'Einwohner' is taken as a site",
        "--radius 500",
        3,
        {"weight=Einwohner": 90, "unused=Einwohner": 1, "as_is=Einwohner": 3},
        sets="node,Nord,Einwohner,Ost / n1,100,10,900 / n2,900,20,900 / n3,900,90,100",
    ),
    case(
        "'hh' is taken as a site",
        "--radius 500",
        2,
        {"weight=hh": 700, "unused=hh": 1, "as_is=hh": 2},
        sets="node,S1,S2,hh / n1,100,900,700 / n2,900,900,20 / n3,900,100,300",
    ),
    case(
        "numbers under 'weight'",
        "--radius 5",
        2,
        {"weight=weight": 40, "node=weight": 2},
        sets="weight,s1,s2 / 10,1,9 / 20,9,1 / 30,2,9",
    ),
    case(
        "numbers under 's0'",
        "--radius 5",
        2,
        {"node=none": 3, "node=s0": 2},
        sets="s0,s1,s2 / 1,1,9 / 2,9,1 / 3,2,9",
    ),
    case(
        "the rows are taken as nodes",
        "--radius 5",
        2,
        {"node=km": 2, "set=km": 3},
        sets="km,a,b,c / p,1,1,1 / q,1,9,9",
    ),
    case(
        "'cost' is taken as a node",
        "--radius 5",
        2,
        {"as_is=cost": 2},
        sets="node,A,B / n1,1,9 / cost,3,4",
    ),
    case(
        "some climb: 'c1'",
        UP,
        10,
        {"source=higher": 10, "source=from": 10},
        network=DRAINS.format(12),
    ),
    case(
        "sewage under",
        UP,
        10,
        {"weight=DWF": 40, "weight=area": 10},
        network=DRAINS.format(9) + " / [DWF] / MID FLOW 40 / top TSS 99",
    ),
    case(
        "they draw 93%",
        "--radius 0",
        7,
        {"weight=mean_demand": 100, "weight=base_demand": 7},
        network=WATER.format("1 big", "Open"),
    ),
    case(
        "a closed link",
        "--radius 100",
        8,
        {"valve=status": 7, "unused=status": 8},
        network=WATER.format(1, "Closed"),
    ),
    case(
        "an inflow", "--radius 100", 7, {"weight=base_demand": 7}, network=WATER.format(-1, "Open")
    ),
    case("no branch lengths", "--radius 2", 2, {"length=none": 2}, network="((a,b),c);"),
    case("rounding noise", "--radius 2", 2, {"as_is=length": 2}, network="(a:-1e-13,b:2);"),
    case(
        "each counts 1: 'b'",
        "--radius 9",
        6,
        {"--missing-weight 0": 5, "--missing-weight 1": 6},
        network="(a:1,b:2);",
        nodes="node,weight / a,5",
    ),
]


def arguments(files, options):
    words = ["cover", "--json", "--budget", "1", *options.split()]
    for kind, text in files.items():
        Path(kind).write_text(text.replace(" / ", "\n") + "\n")
        words += [kind] if kind == "network" else [f"--{kind}", kind]
    return words


def with_advice(words, advice):
    """A role that is given again replaces the earlier one."""
    more = shlex.split(advice)
    roles = tuple(word.partition("=")[0] + "=" for word in more if "=" in word)
    stale = {
        at + step for at, word in enumerate(words) if word.startswith(roles) for step in (-1, 0)
    }
    return [word for at, word in enumerate(words) if at not in stale] + more


@pytest.mark.parametrize(("note", "options", "first", "followed", "files"), CASES)
def test_advice_works(capsys, note, options, first, followed, files):
    def answer(words):
        status, (out, err) = run(words), capsys.readouterr()
        assert status == 0, err
        return json.loads(out)

    words = arguments(files, options)
    assumed = answer(words)
    [message] = assumed["notes"]
    assert note in message
    assert assumed["value"] == first
    values = {}
    for advice in ADVICE.findall(message):
        settled = answer(with_advice(words, advice))
        assert settled["notes"] == [], advice
        values[advice.removeprefix("--column ")] = settled["value"]
    assert values == followed, message


def test_in_python_the_advice_is_keywords():
    Path("e.csv").write_text("u,v,lined,buried\na,b,1,0\nb,c,0,1\n")
    with pytest.warns(twdp.InputWarning) as notes:
        twdp.formats.read_instance(edges="e.csv", radius=1)
    message = str(notes[0].message)
    assert "--" not in message
    columns = ast.literal_eval(re.findall(r"columns=(\{.*?\})", message)[-1])
    assert columns == {"unused": ["lined", "buried"]}
    with warnings.catch_warnings(action="error"):
        twdp.formats.read_instance(edges="e.csv", radius=1, columns=columns)


@pytest.mark.parametrize(
    ("options", "value", "files"),
    [
        ("--radius inf", 2, {"edges": "u,v,diameter / a,b,150"}),
        ("--radius 5", 40, {"sets": "weight,s1,s2 / 10,1,9 / 10,9,1 / 30,2,9"}),
        ("--radius 1", 2, {"edges": PATH, "sites": "site,available,cost / a,1,1 / b,0,"}),
        ("--radius inf", 3, {"network": "((a,b),c);"}),
        ("--radius inf", 2, {"edges": "u,v,length,units / a,b,1,ft / b,a,1,mi"}),
        ("--radius 9 --column switch=closed", 3, {"edges": feeder("closed", True, False)}),
        ("--radius 9 --column switch=is_open", 3, {"edges": feeder("is_open", 0, 1)}),
        ("--radius 9", 5, {"edges": feeder("state", "OH", "PA")}),
        ("--radius 1", 2, {"edges": "u,v / J-1,J-2 / J-3,J-4 / K-1,J-5"}),
        ("--radius 1", 2, {"edges": "u,v,Laid,rank,line_id,n / a,b,1987,2,17,20240131"}),
        ("--radius 0", 9999, {"edges": "u,v / a,b", "nodes": "node,load / a,9999 / b,8000"}),
        ("", 2, {"sets": "site,node,OriginID / A,x,17 / A,y,17 / B,y,30"}),
        ("--radius 5", 2, {"sets": "node,Poplar,Glen,Mill / x,1,9,4 / y,7,2,3 / z,2,8,9"}),
        (
            f"{UP} --column weight=AreaSqKM",
            60,
            {"edges": "COMID,Hydroseq,DnHydroseq,AreaSqKM / 1,30,0,40 / 2,20,0,60 / 3,0,0,1"},
        ),
        (
            f"{UP} --column weight=area",
            60,
            {"edges": "COMID,toCOMID,TerminalFl,area / 1,3,1,40 / 2,3,1,60 / 3,0,0,0"},
        ),
        (
            f"{UP} --column weight=area",
            60,
            {"edges": "COMID,toCOMID,FTYPE,area / 1,3,460,40 / 2,3,460,60 / 3,0,Coastline,0"},
        ),
        (DOWN, 3, {"edges": "u,v,oneway / a,b,F / c,b,T / d,e,B"}),
        (DOWN, 3, {"edges": "u,v,oneway / a,b,yes / c,b,-1 / d,e,no"}),
        (DOWN, 3, {"edges": "u,v,oneway / a,b,FT / c,b,TF / c,d,N"}),
        ("--radius inf --direction both", 3, {"edges": "u,v,oneway / a,b,FT / c,b, / c,d,N"}),
        (
            f"{DOWN} --column length=cost --column reverse_length=back",
            2,
            {"edges": "u,v,cost,back / a,b,1,-1 / b,c,-1,1"},
        ),
    ],
)
def test_what_needs_no_note(capsys, options, value, files):
    assert run(arguments(files, options)) == 0
    best = json.loads(capsys.readouterr().out)
    assert (best["value"], best["notes"]) == (value, [])


def test_one_flag_far_down_a_table(capsys):
    rows = " / ".join(f"n{at},n{at + 1},{int(at != 4000)}" for at in range(5000))
    run(arguments({"edges": f"u,v,live / {rows}"}, "--radius 0"))
    assert "'live' is left out" in capsys.readouterr().err


def test_sites_apart_need_lengths_at_any_radius(capsys):
    run(arguments({"edges": "u,v,metres / a,b,150"}, "--radius inf --apart 1"))
    assert "length=metres" in capsys.readouterr().err
