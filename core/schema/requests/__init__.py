"""What can be asked of the exchange.

A request that is accepted is journaled as itself, followed by its consequences (`events`). One
that is refused is journaled inside a `Refused`. A struct's tag is its `action`, and its docstring
is the help of its command.
"""
