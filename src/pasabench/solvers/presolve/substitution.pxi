# Substitution of a variable by way of an equation: doubletons, and implied free variables
# (Achterberg, Bixby, Gu, Rothberg and Weninger 2020, section 4.5).

cdef double LEAST_PIVOT = 0.01  # as a share of its row's largest entry
cdef double MOST_GROWTH = 1e6  # along a chain of substitutions
cdef int MOST_FILL = 10  # the entries that a substitution may add beyond those that it removes
cdef int LONGEST_PIVOT_ROW = 50


cdef int _substitute(Reducer reducer, int p) except -1:
    """Eliminate the entry's variable. Its row stays, to hold the variable's bounds.

    The row is an equation, unless the variable has no cost and no other row. The variable is
    coupled with no other, and has a curvature only in a doubleton.
    """
    cdef Model model = reducer.model
    cdef Entry pivot = reducer.entries[p]
    cdef Line* row = &reducer.lines[pivot.row]
    cdef Line* column = &reducer.lines[pivot.column]
    cdef int j = pivot.column
    cdef Step* step = reducer.postsolve.begin(PRICED, j, pivot.row, _column_terms(reducer, j))
    step.pivot, step.cost = pivot.value, model.cost[j]
    _record_column(reducer, j, p)
    _record_solution(reducer, p)
    model.remove_entry(p)
    _substitute_in_objective(reducer, &pivot)
    while column.first:
        _substitute_in_row(reducer, &pivot, column.first)
    row.lower = cancelled_sum(row.lower, -greatest_term(pivot.value, column))
    row.upper = cancelled_sum(row.upper, -least_term(pivot.value, column))
    model.remove_column(j, 0)
    if row.length == 1 or is_free(row):
        _examine_row(reducer, pivot.row)
    return 0


cdef void _substitute_in_objective(Reducer reducer, const Entry* pivot) noexcept:
    cdef Model model = reducer.model
    cdef double cost = model.cost[pivot.column], curvature = model.diagonal[pivot.column]
    cdef double offset = reducer.lines[pivot.row].lower / pivot.value if cost or curvature else 0
    cdef double growth = max(1.0, reducer.growth[pivot.column]), rate
    cdef int p = reducer.lines[pivot.row].first, k
    model.constant += offset * (cost + 0.5 * curvature * offset)
    while p:
        k, rate = reducer.entries[p].column, -reducer.entries[p].value / pivot.value
        model.cost[k] = cancelled_sum(model.cost[k], rate * (cost + curvature * offset))
        model.diagonal[k] = cancelled_sum(model.diagonal[k], rate * rate * curvature)
        reducer.growth[k] = max(reducer.growth[k], growth * fabs(rate))
        model.enqueue(k)
        p = reducer.entries[p].right


cdef void _substitute_in_row(Reducer reducer, const Entry* pivot, int target) noexcept:
    cdef int i = reducer.entries[target].row, p = reducer.lines[pivot.row].first, k
    cdef double factor = -reducer.entries[target].value / pivot.value
    cdef double shift = factor * reducer.lines[pivot.row].lower
    cdef Line* row = &reducer.lines[i]
    reducer.model.remove_entry(target)
    row.lower, row.upper = cancelled_sum(row.lower, shift), cancelled_sum(row.upper, shift)
    while p:
        k = reducer.entries[p].column
        reducer.work -= 1 + min(row.length, reducer.lines[k].length) // 4
        reducer.model.add_to_entry(i, k, factor * reducer.entries[p].value)
        p = reducer.entries[p].right


cdef bint _is_stable(Reducer reducer, int pivot) noexcept:
    cdef double growth = max(1.0, reducer.growth[reducer.entries[pivot].column])
    cdef double largest_rate = min(1 / LEAST_PIVOT, MOST_GROWTH / growth)
    cdef double limit = largest_rate * fabs(reducer.entries[pivot].value)
    cdef int p = reducer.lines[reducer.entries[pivot].row].first
    while p and (p == pivot or fabs(reducer.entries[p].value) <= limit):
        reducer.work -= 1
        p = reducer.entries[p].right
    return p == 0


cdef int _substitute_doubleton(Reducer reducer, int i) except -1:
    """Of the two variables, that with the shorter column goes if it can."""
    cdef int p = reducer.lines[i].first, q = reducer.entries[p].right
    cdef Entry* entries = reducer.entries
    if reducer.lines[entries[q].column].length < reducer.lines[entries[p].column].length:
        p, q = q, p
    if not reducer.model.neighbours[entries[p].column] and _is_stable(reducer, p):
        return _substitute(reducer, p)
    if not reducer.model.neighbours[entries[q].column] and _is_stable(reducer, q):
        return _substitute(reducer, q)
    return 0


cdef int _substitute_implied_free(Reducer reducer) except -1:
    """One sweep over the linear variables, for those whose bounds follow from their rows."""
    cdef Model model = reducer.model
    cdef int k, p
    for k in range(model.n, model.size):
        model.sum_extremes(k)
    for k in range(model.n):
        if reducer.lines[k].length and not (model.neighbours[k] or model.diagonal[k]):
            p = _choose_pivot(reducer, k) if _is_implied_free(reducer, k) else 0
            if p and _may_go_on(reducer):
                model.set_bounds(k, -INFINITY, INFINITY)
                _substitute(reducer, p)
    return 0


cdef int _choose_pivot(Reducer reducer, int j) noexcept:
    """The stable entry in the shortest equation that brings little fill, or 0."""
    cdef int p = reducer.lines[j].first, others = reducer.lines[j].length - 1, best = 0
    cdef long long shortest = LONGEST_PIVOT_ROW + 1, fill
    cdef Line* row
    while p:
        row = &reducer.lines[reducer.entries[p].row]
        fill = <long long> others * (row.length - 1)
        if is_equality(row) and row.length < shortest and fill <= reducer.model.spare:
            if fill - others - row.length <= MOST_FILL and _is_stable(reducer, p):
                best, shortest = p, row.length
        p = reducer.entries[p].down
    return best


cdef bint _is_implied_free(Reducer reducer, int j) noexcept:
    cdef bint lower = False, upper = False
    cdef int p = reducer.lines[j].first
    while p and not (lower and upper):
        lower = lower or _implies_bound(reducer, p, False)
        upper = upper or _implies_bound(reducer, p, True)
        p = reducer.entries[p].down
    return lower and upper


cdef inline bint _implies_bound(Reducer reducer, int p, bint upper) noexcept:
    """Whether the entry's row and the other variables' bounds keep its variable within a bound."""
    cdef Entry* entry = &reducer.entries[p]
    cdef Line* row = &reducer.lines[entry.row]
    cdef Line* column = &reducer.lines[entry.column]
    cdef double bound = column.upper if upper else column.lower, rest
    if not isfinite(bound):
        return True
    if upper == (entry.value > 0):
        rest = _rest(&reducer.model.least[entry.row], least_term(entry.value, column), -INFINITY)
        return _reaches(rest + entry.value * bound, row.upper)
    rest = _rest(&reducer.model.greatest[entry.row], greatest_term(entry.value, column), INFINITY)
    return _reaches(-rest - entry.value * bound, -row.lower)


cdef inline double _rest(const Extreme* extreme, double term, double infinity) noexcept:
    """A row's extreme without one of its terms."""
    if is_moderate(term):
        return infinity if extreme.infinite else cancelled_sum(extreme.finite, -term)
    return infinity if extreme.infinite > 1 else extreme.finite
