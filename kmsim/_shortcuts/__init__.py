"""Functions that build a `Question` from their own keywords and defaults, and ask it one thing.

They gain no new assumption. Most name a setting, and then take the diameter 1 or the radius ½.
"""
