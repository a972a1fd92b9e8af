networks: {file: survey.csv, reverse: true, p: 0.5}
select: {k: 2, fair: true, nodes: people.csv}
