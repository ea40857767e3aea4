# Fixed, empty, dominated and singleton columns.

cdef int LONGEST_WIDENED_ROW = 100  # each of a row's slacks costs postsolve a copy of the row


cdef int _examine_column(Reducer reducer, int j) except -1:
    cdef Model model = reducer.model
    cdef Line* column = &reducer.lines[j]
    cdef double curvature = model.diagonal[j]
    if is_equality(column):
        return _fix(reducer, j, column.lower)
    if model.neighbours[j]:
        return 0
    if column.length == 0 and curvature > 0:
        return _fix(reducer, j, clip(-model.cost[j] / curvature, column.lower, column.upper))
    if _is_dominated(reducer, j, -1):
        return _move_to_bound(reducer, j, column.lower)
    if _is_dominated(reducer, j, 1):
        return _move_to_bound(reducer, j, column.upper)
    if column.length == 1 and curvature == 0:
        _remove_slack(reducer, column.first)
    return 0


cdef int _fix(Reducer reducer, int j, double value) except -1:
    cdef Step* step = reducer.postsolve.begin(FIXED, j, 0, _column_terms(reducer, j))
    step.lower, step.cost = value, reducer.model.cost[j]
    _record_column(reducer, j, 0)
    reducer.model.remove_column(j, value)
    return 0


cdef bint _is_dominated(Reducer reducer, int j, double direction) noexcept:
    """Whether a move in this direction never raises the objective, nor meets a row's bound."""
    cdef Line* column = &reducer.lines[j]
    cdef Line* row
    cdef double slope = direction * reducer.model.cost[j], curvature = reducer.model.diagonal[j]
    cdef int p = column.first
    if curvature != 0:
        slope += greatest_term(direction * curvature, column)
    if not slope <= 0:
        return False
    while p:
        row = &reducer.lines[reducer.entries[p].row]
        if isfinite(row.upper if direction * reducer.entries[p].value > 0 else row.lower):
            return False
        reducer.work -= 1
        p = reducer.entries[p].down
    return True


cdef int _move_to_bound(Reducer reducer, int j, double bound) except -1:
    """A variable without cost needs no distant bound: it can meet all of its rows afterwards."""
    cdef Line* column = &reducer.lines[j]
    if reducer.model.cost[j] != 0 or reducer.model.diagonal[j] != 0:
        reducer.model.is_doubtful |= not isfinite(bound)
        return _fix(reducer, j, bound) if is_moderate(bound) else 0
    if column.length and isfinite(bound):
        return _fix(reducer, j, bound) if is_moderate(bound) else 0
    while column.first:
        _record_solution(reducer, column.first)
        reducer.model.remove_row(reducer.entries[column.first].row)
    return _fix(reducer, j, clip(0, column.lower, column.upper))


cdef int _remove_slack(Reducer reducer, int p) except -1:
    """A linear variable in one row only widens that row's bounds."""
    cdef Entry* entry = &reducer.entries[p]
    cdef Line* row = &reducer.lines[entry.row]
    if reducer.model.cost[entry.column] == 0:
        if is_equality(row) or row.length <= LONGEST_WIDENED_ROW:
            _substitute(reducer, p)
    elif (is_equality(row) or _presses_on_row(reducer, p)) and _is_stable(reducer, p):
        if not is_equality(row):
            _hold_row(reducer, p)
        _substitute(reducer, p)
    return 0


cdef bint _presses_on_row(Reducer reducer, int p) noexcept:
    """Whether only the row stops a singleton's descent, so that the row must be active."""
    cdef Entry* entry = &reducer.entries[p]
    cdef Line* row = &reducer.lines[entry.row]
    cdef double cost = reducer.model.cost[entry.column]
    if not isfinite(row.upper if cost * entry.value < 0 else row.lower):
        return False
    return _implies_bound(reducer, p, cost < 0)


cdef void _hold_row(Reducer reducer, int p) noexcept:
    """Make that row an equation, and drop the bound that it implies."""
    cdef int j = reducer.entries[p].column
    cdef Line* row = &reducer.lines[reducer.entries[p].row]
    cdef double cost = reducer.model.cost[j]
    row.lower = row.upper = row.upper if cost * reducer.entries[p].value < 0 else row.lower
    if cost < 0:
        reducer.model.set_bounds(j, reducer.lines[j].lower, INFINITY)
    else:
        reducer.model.set_bounds(j, -INFINITY, reducer.lines[j].upper)
