site_name: pecnet
docs_dir: ..
site_dir: ../../build/manual
exclude_docs: |
  /site/
  /examples/out/
  __pycache__/
use_directory_urls: false # so that the site opens from a folder, with no server
strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
hooks:
  - hooks.py
theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]
markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}
