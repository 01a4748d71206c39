site_name: bayesrel
theme:
  name: readthedocs
  highlightjs: false
extra_css: [manual.css]
nav:
  - Start:
      - Getting started: index.md
      - Data files: data-files.md
      - The command line: command-line.md
      - The report: report.md
  - Analyse:
      - Lifetimes: lifetimes.md
      - Repaired systems: renewal.md
      - Accelerated tests: accelerated.md
  - Extend a model:
      - Covariates and several stresses: covariates.md
      - Failure modes and mixtures: modes.md
      - Lots, test stands and fleets: groups.md
      - Priors: priors.md
  - Decide:
      - Forecasts and decisions: decisions.md
      - Which interval to believe: evidence.md
      - Warnings and diagnostics: diagnostics.md
  - The five papers:
      - The q-Weibull renewal process: qweibull.md
      - Stacy and the performance index: stacy.md
      - ELLoGW lifetimes: ellogw.md
      - Burr XII test plans: burr.md
      - Robust step-stress fits: robust.md
      - Their figures beside ours: validation.md
  - Reference:
      - Families and parameters: parameters.md
      - Model files: model-files.md
      - PyMC and ArviZ: pymc.md
      - Saving: saving.md
      - Data sets and sources: datasets.md
      - Performance: performance.md
      - Limits: limits.md
      - API: api.md
      - Architecture: architecture.md
markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
validation:
  omitted_files: warn
  anchors: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_options: { warn_unknown_params: false, returns_named_value: false, returns_multiple_items: false }
            docstring_section_style: list
            filters: ["!^_"]
            heading_level: 3
            inherited_members: true
            merge_init_into_class: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
