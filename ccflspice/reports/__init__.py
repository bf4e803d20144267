"""Pages to publish: the datasheet validation report, and the report on one design."""
