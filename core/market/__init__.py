"""Books, matching and the rules around them. Nothing here reads a file, a clock or a random source.

A rule looks at the `Market`, raises `Refusal` or calls `record`, and changes nothing itself:
`record` folds each event in through the functions that also open a journal.
"""
