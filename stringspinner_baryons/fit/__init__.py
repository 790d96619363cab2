"""Fitting any numeric settings to measured tables. docs/fitting.md describes the method.

`joint.fit_jointly` does a fit with these parts:

- `plan` reads the fit file, and `parameters` says what can be fitted.
- `targets` matches each analysis to its measured tables.
- `search` goes to the minimum, from one `box` of parameter values to the next.
- `anchors` finds the tables at some points in a box, from `samples` that the `store` keeps.
- `surrogate` fits a polynomial to each bin, and finds the minimum of chi2 and its errors.
- `scores` judges the result, and `report` writes it.

`muqq_scan` is a separate program, which maps chi2 over the plane of muqq.
"""
