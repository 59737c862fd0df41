"""Read networks from tables of text: edge lists, adjacency lists and adjacency matrices.

A table does not say what it is, so it is read in the steps that `reader` calls in turn:

1. `layout` finds the delimiter, the title and the header, and counts the columns.
2. `evidence` measures the columns on the first rows, and decides nothing.
3. `kind` decides whether the rows are links, lists of neighbours, or a matrix.
4. `edge_list`, `neighbour_lists` or `matrix` reads all the rows. For an edge list, `end_columns`
   chooses the two columns of nodes. It, `doubts` and `outer_rows` then check that the links make
   sense.

Three rules hold throughout.

- Advice is tried before it is given. A step that refuses a table only suggests `remedies`, so it
  need not be sure of them.
- Every line is accounted for. One that is skipped, and could be data, is quoted by `skipped`.
- The columns are counted once, by `layout`. A header that disagrees with the rows is not trusted.

The thresholds that remain are rules of thumb, and each is stated with the two cases that it
separates. Whatever the user has said, in the `Hints`, takes the place of a guess.
"""
