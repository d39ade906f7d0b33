"""Why something happened, from the journal alone: `explain` and `surveil`."""
