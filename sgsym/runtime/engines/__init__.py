"""The two engines that do a pass's arithmetic: NumPy (`even`, `blocks`, `local`) and C (`native`, `sliding`).

Here arrays are real, and the window runs along their last axis.
"""
