name: study
description: The keys that release 0.2.0 added.
networks:
  - &office {file: survey.csv, name: office, format: adjacency, reverse: true, p: 0.5}
  - {<<: *office, name: "010", p: 0.25}
runs: 200
workers: 1
select: {methods: [auto, strongest, "file:seeds.txt"], k: 2, effort: high, substitutes: true}
allocate: {budgets: 1, caps: 0.5, effort: high}
