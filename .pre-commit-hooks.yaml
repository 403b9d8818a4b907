- id: qplumb-check
  name: qplumb check
  description: Finds the mistakes in experiments and modules, without running anything or reaching a provider.
  entry: qplumb lsp --check
  language: golang
  files: \.hcl$
- id: qplumb-fmt
  name: qplumb fmt
  description: Rewrites experiments and modules in the standard layout.
  entry: qplumb fmt
  language: golang
  files: \.hcl$
