site_name: geobeta
site_description: Finite-element reliability of levees, walls, slopes and excavations
site_dir: build/site
use_directory_urls: false # so that the site also opens from a disk
strict: true

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false # the theme would load its fonts from another host
  features: [content.code.copy, navigation.footer, navigation.indexes]

extra_css: [style.css]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [sdk]
          options:
            inherited_members: true
            members_order: source
            separate_signature: true
            show_bases: false
            show_if_no_docstring: true
            show_labels: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
            filters: ["!^_", "!^model_config$"]

nav:
  - README.md
  - Tutorial: tutorial.md
  - How to:
      - how-to/install.md
      - how-to/scripts.md
      - how-to/site-data.md
      - how-to/drawings.md
      - how-to/d-stability.md
      - how-to/yearly-risk.md
      - how-to/dike-assessment.md
      - how-to/reinforcement.md
      - how-to/berm.md
      - how-to/anchored-wall.md
      - how-to/site-investigation.md
      - how-to/reports.md
      - how-to/portfolio.md
      - how-to/web-page.md
      - how-to/webhooks.md
      - how-to/deployment.md
      - how-to/operation.md
      - how-to/security.md
  - Examples:
      - examples/README.md
      - examples/river-levee.md
      - examples/embankment-on-soft-clay.md
      - examples/t-wall-random-field.md
      - examples/t-wall-kriging.md
      - examples/quay-wall.md
      - examples/soldier-pile-excavation.md
      - examples/seismic-levee.md
  - Reference:
      - reference/document.md
      - reference/responses.md
      - reference/methods.md
      - reference/results.md
      - reference/warnings.md
      - reference/commands.md
      - reference/sdk.md
      - reference/sdk-api.md
      - reference/routes.md
      - reference/rest.md
      - reference/portfolio.md
      - reference/site-files.md
      - reference/exports.md
      - reference/settings.md
  - Theory:
      - theory/stability.md
      - theory/water.md
      - theory/structures.md
      - theory/piping-and-overtopping.md
      - theory/random-fields.md
      - theory/reliability.md
      - theory/mechanisms.md
      - theory/mesh-error.md
      - theory/length-effect.md
      - theory/decisions.md
      - theory/site-statistics.md
      - theory/bibliography.md
  - Validation:
      - validation/README.md
      - validation/solver.md
      - validation/reliability.md
      - validation/fields.md
      - validation/performance.md
      - validation/service.md
  - architecture.md
  - contributing.md
