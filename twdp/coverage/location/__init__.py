"""The p-median and the p-center, each as a short series of coverage questions."""
