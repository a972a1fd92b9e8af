networks: net.csv
horizons: 3
runs: 100
select: {k: 2}
