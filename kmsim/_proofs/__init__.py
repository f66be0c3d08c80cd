"""Proofs that a person can read. All is done in rationals, so each printed line is true.

numbers     which rationals are short enough to print, and how the others are rounded
document    a proof's blocks and notation, set as text or as LaTeX
vectors     combinations of named points
statement   what is to be proved: the method and the assumptions, exactly
opening     that statement in words
plans       in any norm: one transport for each bound that the result needs
any_norm    those in words
attained    the extremal map in words, and in numbers if it is small
squares     a quadratic form as a sum of squares
multipliers in Hilbert space: the inequalities, their multipliers and the remainder
hilbert     those in words
"""
