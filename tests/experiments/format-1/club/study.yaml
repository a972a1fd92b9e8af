name: study
description: Every key of a config in release 0.1.0.
networks:
  - {file: club.csv, name: club, undirected: true, separator: ";", source_column: Source, target_column: 2, repeats: max}
  - {generator: regular, degree: 3, nodes: 12, p: 0.3}
models: [ic]
theta: 0.4
eta: 0.9
horizons: [2]
repeats: 1
random_seed: 3
runs: 200
timeout: 600
workers: 1
select: {methods: [auto, degree], k: 2, budgets: 2, samples: 50, epsilon: 0.5, uncertainty: 0}
allocate: {budgets: 1, caps: 0.5, responses: concave}
accuracy: {k: 2, seed_share: 0.1, runs: 100}
