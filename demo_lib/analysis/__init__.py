"""The methods applied to a study: a package for each chapter, which others use through its front.

A front has the chapter's `NEEDS` and perhaps a `preflight`; `results.py` has its `PARTS`.
"""
