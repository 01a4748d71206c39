site_name: bayesrel
theme:
  name: readthedocs
  highlightjs: false
extra_css: [manual.css]
nav:
  - Getting started: index.md
  - Models:
      - Covariates and several stresses: covariates.md
      - Failure modes and mixtures: modes.md
      - Lots, test stands and fleets: groups.md
      - Repaired systems: renewal.md
      - Stacy and the performance index: stacy.md
      - ELLoGW and choosing a family: ellogw.md
      - Ramped tests and their plans: burr.md
      - Robust step-stress fits: robust.md
  - Using it:
      - Data files: data-files.md
      - Forecasts and decisions: decisions.md
      - The command line: command-line.md
      - Model files: model-files.md
      - The report: report.md
      - Priors: priors.md
      - PyMC and ArviZ: pymc.md
      - Which interval to believe: evidence.md
      - Warnings and diagnostics: diagnostics.md
      - Saving: saving.md
  - Reference:
      - Families and parameters: parameters.md
      - Data sets and sources: datasets.md
      - Validation: validation.md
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
