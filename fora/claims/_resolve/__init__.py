"""Step 2, after parsing: settle what each name means, and build the tree that both back ends use.

resolver  the one pass from a parse tree to terms
terms     the tree that it builds
names     the definitions and values that a name may stand for
scope     what the letters stand for at one place in a formula
domains   where a definition holds
indices   which letters run under a large operator
printing  a term as LaTeX again, for messages and workings
"""
