"""From files or a Python object to an `Instance`, one way. `sources` calls the stages in this order.

bytes     `files`, `bundles`       unpack and decode
table     `formats`                every format ends in a `Table` of `cells`; our own JSON in an `Instance`
roles     `roles`, `rivals`        which column is which, by `names` and by values
values    `layer`, `columns`       `numbers` and `times`, less the rows that have no position
geometry  `assemble`               `projection`, `tracks`, and then `trimming`
"""
