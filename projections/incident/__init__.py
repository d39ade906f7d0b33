"""Looking into an incident from the journal alone: explanations, what-ifs, comparisons and leads."""
