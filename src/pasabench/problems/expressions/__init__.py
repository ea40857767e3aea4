"""Problems given as expression graphs, compiled to the tapes and sums of `compiled`.

A graph is cut into layers, each of which reads earlier ones only. All the sums of products in a
layer are then one step, and all the uses of one function are one tape, so that expressions of the
same shape run side by side. A shared subexpression is computed once.
"""
