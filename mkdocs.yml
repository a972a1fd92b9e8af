site_name: infmax
theme: {name: readthedocs, highlightjs: false}
validation: {links: {not_found: info}}  # some pages link to results/, which `make docs` copies in
nav:
  - index.md
  - Tutorial: tutorial.md
  - Choosing probabilities: probabilities.md
  - forecasts.md
  - glossary.md
  - commands.md
  - reports.md
  - python.md
  - api.md
  - files.md
  - contacts.md
  - epidemics.md
  - blocking.md
  - campaigns.md
  - lift.md
  - oracle.md
  - selectors.md
  - experiments.md
  - method.md
  - benchmarks.md
  - paper.md
  - development.md
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options: {force_inspection: true, show_root_heading: true, show_source: false, inherited_members: true}
