"""Scenario files: YAML becomes a document, the document a spec, and the spec a problem."""
