"""From files or a Python object to an `Instance`. `sources` calls these steps in order.

bytes     `files`, `bundles`                   unpack and decode
table     `formats`                            every format ends in a `Table` of `cells`; our own JSON in an `Instance`
roles     `inference`                          which column is which, by `names` and by values
values    `layer`, `column_values`, `columns`  exact numbers and times, less the rows that have no position
geometry  `merging`, `assemble`                one coordinate system (`geo`), and reports gathered into `tracks`
"""
