# Empty, singleton, redundant and forcing rows.

cdef double DRIFT = 1e-7  # how far the updates may have moved a row's extremes


cdef int _examine_row(Reducer reducer, int i) except -1:
    cdef Line* row = &reducer.lines[i]
    cdef Extreme* least = &reducer.model.least[i]
    cdef Extreme* greatest = &reducer.model.greatest[i]
    if row.length == 0 or is_free(row):
        if row.lower > CONFLICT or row.upper < -CONFLICT:
            return _give_up(reducer, i, -row.upper, row.lower)
        reducer.model.remove_row(i)
    elif row.length == 1:
        _turn_into_bounds(reducer, i)
    elif _rises_to_a_bound(row, least) or _falls_to_a_bound(row, greatest):
        _compare_extremes(reducer, i)
    if row.length == 2 and is_equality(row) and _may_go_on(reducer):
        _substitute_doubleton(reducer, i)
    return 0


cdef inline bint _rises_to_a_bound(const Line* row, const Extreme* least) noexcept:
    cdef double bound = row.lower if row.lower > -INFINITY else row.upper
    return not (least.infinite or _exceeds(bound, least.finite, DRIFT))


cdef inline bint _falls_to_a_bound(const Line* row, const Extreme* greatest) noexcept:
    cdef double bound = row.upper if row.upper < INFINITY else row.lower
    return not (greatest.infinite or _exceeds(greatest.finite, bound, DRIFT))


cdef int _give_up(Reducer reducer, int i, double above, double below) except -1:
    """The row stays so far above its upper bound, or below its lower one."""
    cdef Step* step = reducer.postsolve.begin(VIOLATED, 0, i, reducer.lines[i].length)
    step.pivot = 1 if above > below else -1
    _record_row(reducer, i, 0)
    reducer.postsolve.violation, reducer.model.is_doubtful = max(above, below), True
    return 0


cdef int _turn_into_bounds(Reducer reducer, int i) except -1:
    cdef Line* row = &reducer.lines[i]
    cdef int j = reducer.entries[row.first].column
    cdef Line* column = &reducer.lines[j]
    cdef double pivot = reducer.entries[row.first].value
    cdef double lower = (row.lower if pivot > 0 else row.upper) / pivot
    cdef double upper = (row.upper if pivot > 0 else row.lower) / pivot
    if _exceeds(lower, column.upper, CONFLICT) or _exceeds(column.lower, upper, CONFLICT):
        return _give_up(
            reducer,
            i,
            least_term(pivot, column) - row.upper,
            row.lower - greatest_term(pivot, column),
        )
    lower, upper = clip(lower, column.lower, column.upper), clip(upper, column.lower, column.upper)
    reducer.model.remove_row(i)
    if lower == column.lower and upper == column.upper:
        return 0
    cdef Step* step = reducer.postsolve.begin(TIGHTENED, j, i, 0)
    step.pivot = pivot
    step.lower = lower if lower > column.lower else -INFINITY
    step.upper = upper if upper < column.upper else INFINITY
    reducer.work -= column.length
    reducer.model.set_bounds(j, lower, upper)
    return 0


cdef int _compare_extremes(Reducer reducer, int i) except -1:
    cdef Model model = reducer.model
    cdef Line* row = &reducer.lines[i]
    reducer.work -= row.length
    model.sum_extremes(i)
    cdef double least = -INFINITY if model.least[i].infinite else model.least[i].finite
    cdef double greatest = INFINITY if model.greatest[i].infinite else model.greatest[i].finite
    if _exceeds(least, row.upper, CONFLICT) or _exceeds(-greatest, -row.lower, CONFLICT):
        _give_up(reducer, i, least - row.upper, row.lower - greatest)
    elif _reaches(least, row.upper):
        _force(reducer, i, 1)
    elif _reaches(-greatest, -row.lower):
        _force(reducer, i, -1)
    else:
        _drop_sides(reducer, i, _reaches(least, row.lower), _reaches(-greatest, -row.upper))
    return 0


cdef void _drop_sides(Reducer reducer, int i, bint lower, bint upper) noexcept:
    cdef Line* row = &reducer.lines[i]
    cdef int p = row.first
    if not (lower and row.lower > -INFINITY or upper and row.upper < INFINITY):
        return
    row.lower, row.upper = -INFINITY if lower else row.lower, INFINITY if upper else row.upper
    reducer.model.enqueue(i)
    while p:
        reducer.model.enqueue(reducer.entries[p].column)
        p = reducer.entries[p].right


cdef int _force(Reducer reducer, int i, double side) except -1:
    """The row only just meets its upper bound (side 1) or its lower, which fixes its variables."""
    cdef Line* row = &reducer.lines[i]
    cdef Line* column
    cdef Entry entry
    reducer.postsolve.begin(FORCED, 0, i, row.length).pivot = side
    _record_row(reducer, i, 0)
    while row.first:
        entry = reducer.entries[row.first]
        column = &reducer.lines[entry.column]
        reducer.model.remove_entry(row.first)
        _fix(reducer, entry.column, column.lower if side * entry.value > 0 else column.upper)
    reducer.model.remove_row(i)
    return 0
