"""Every accuracy figure of the analysis, beside its peer: python -m benchmarks.analysis"""

from benchmarks import alarms, waves

if __name__ == "__main__":
    alarms.main([])
    print()
    waves.main()
