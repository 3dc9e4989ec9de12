"""Every accuracy figure of the analysis, beside its peer: python -m benchmarks.analysis"""

from benchmarks import rhythm, waves

if __name__ == "__main__":
    rhythm.main()
    print()
    waves.main()
