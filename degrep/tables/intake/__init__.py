"""From a file as a lab saved it to readings or lifetimes.

`text` and `workbook` make a `grid` of `cells`; `blocks` finds the tables in it; `wide` turns each into one
reading a row; `roles` says which column is which; and `readings` or `lifetimes` builds the result.
"""
