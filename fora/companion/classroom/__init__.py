"""Assignments, handed out and graded through nbgrader.

`checks` runs in students' notebooks and needs nothing beyond fora itself. `settings` is what a
course's nbgrader_config.py loads. The rest serves `fora assign` and `fora grade`.
"""
