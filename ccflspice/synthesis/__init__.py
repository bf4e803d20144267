"""From a lamp's specification to a design, by the datasheets' own procedures."""
