"""What a design is: its sections, and the scenarios that it can be put through."""
