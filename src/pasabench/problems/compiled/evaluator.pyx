"""The evaluator of a compiled problem."""

from libc.string cimport memcmp

from pasabench.linalg.vector cimport copy, zero
from pasabench.problems.compiled.assembly cimport HessianAssembly
from pasabench.problems.compiled.interpreter cimport DIRECTION, MULTIPLIERS, POINT, Machine
from pasabench.problems.evaluator cimport Evaluator

ctypedef struct Target:
    # A vector in the machine's memory, and the steps that compute it.
    int slot
    int size
    int inputs
    int plan
    int plan_length


cdef Target as_target(fields) except *:
    slot, size, inputs, plan, plan_length = fields.tolist()
    return Target(slot, size, inputs, plan, plan_length)


cdef inline bint is_zero(Py_ssize_t n, const double* x) noexcept nogil:
    return n == 0 or (x[0] == 0 and memcmp(x, x + 1, (n - 1) * sizeof(double)) == 0)


cdef class CompiledEvaluator(Evaluator):
    cdef Machine machine
    cdef HessianAssembly assembly
    cdef Target f, g, c, j, product, element_hessian, group_gradients, curvatures
    cdef double* x
    cdef double* y
    cdef double* weight
    cdef double* v
    cdef dict arrays

    def __init__(self, program):
        super().__init__(len(program["x0"]), len(program["con_lower"]))
        self.machine = Machine(
            program["numbers"], program["code"], program["steps"], program["slots"][0]
        )
        self.arrays = {name: array for name, array in program.items() if name != "numbers"}
        cdef int x, y, weight, v
        x, y, weight, v = program["inputs"].tolist()
        cdef double* w = self.machine.w
        self.x, self.y, self.weight, self.v = w + x, w + y, w + weight, w + v
        self.f, self.g = as_target(program["objective"]), as_target(program["gradient"])
        self.c, self.j = as_target(program["constraints"]), as_target(program["jacobian"])
        self.product = as_target(program["hessian_product"])
        self.element_hessian = as_target(program["element_hessian"])
        self.group_gradients = as_target(program["group_gradients"])
        self.curvatures = as_target(program["curvatures"])

    def reset(self):
        Evaluator.reset(self)
        self.machine.forget()

    def _pattern(self, name):
        return self.arrays[f"{name}_starts"], self.arrays[f"{name}_columns"]

    def build_jacobian_pattern(self):
        return self._pattern("jacobian")

    def hessian_size(self):
        return int(self.arrays["hessian_size"][0])

    def build_hessian_pattern(self):
        elements, gradients = self._pattern("element_hessian"), self._pattern("group_gradients")
        if self.curvatures.size == 0:
            return elements
        assembly = HessianAssembly(elements, gradients)
        pattern = assembly.build_pattern()
        self.assembly = assembly
        return pattern

    cdef inline void set_point(self, const double* x) noexcept:
        if memcmp(self.x, x, self.n * sizeof(double)) != 0:
            copy(self.n, x, self.x)
            self.machine.invalidate(POINT)

    cdef inline void set_multipliers(self, const double* y, double weight) noexcept:
        cdef bint same = (
            is_zero(self.m, self.y) if y == NULL else not memcmp(self.y, y, self.m * sizeof(double))
        )
        if same and weight == self.weight[0]:
            return
        self.weight[0] = weight
        if y == NULL:
            zero(self.m, self.y)
        else:
            copy(self.m, y, self.y)
        self.machine.invalidate(MULTIPLIERS)

    cdef inline const double* compute(self, Target target) noexcept:
        self.machine.run(self.machine.code + target.plan, target.plan_length)
        return self.machine.w + target.slot

    cdef inline int deliver(self, Target target, const double* x, double* out) noexcept:
        if target.inputs & POINT:
            self.set_point(x)
        copy(target.size, self.compute(target), out)
        return 0

    cdef double compute_f(self, const double* x) except? -1:
        self.set_point(x)
        return self.compute(self.f)[0]

    cdef int compute_g(self, const double* x, double* g) except -1:
        return self.deliver(self.g, x, g)

    cdef double compute_fg(self, const double* x, double* g) except? -1:
        self.set_point(x)
        cdef double value = self.compute(self.f)[0]
        copy(self.n, self.compute(self.g), g)
        return value

    cdef int compute_c(self, const double* x, double* c) except -1:
        return self.deliver(self.c, x, c)

    cdef int compute_j(self, const double* x, double* values) except -1:
        return self.deliver(self.j, x, values)

    cdef int compute_h(
        self, const double* x, const double* y, double weight, double* values
    ) except -1:
        self.set_multipliers(y, weight)
        if self.assembly is None:
            return self.deliver(self.element_hessian, x, values)
        self.set_point(x)
        return self.assembly.assemble(
            self.compute(self.element_hessian),
            self.compute(self.group_gradients),
            self.compute(self.curvatures),
            values,
        )

    cdef int compute_hv(
        self, const double* x, const double* y, double weight, const double* v, double* out
    ) except -1:
        self.set_multipliers(y, weight)
        copy(self.n, v, self.v)
        self.machine.invalidate(DIRECTION)
        return self.deliver(self.product, x, out)
