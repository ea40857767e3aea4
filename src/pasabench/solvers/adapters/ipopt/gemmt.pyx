"""The BLAS extension DGEMMT, which MUMPS calls and SciPy lacks, made of SciPy's DGEMM."""

from scipy.linalg.cython_blas cimport dgemm

cdef enum:
    BLOCK = 32


cdef void _dgemmt(
    char* triangle, char* form_a, char* form_b, int* n, int* k, double* alpha,
    double* a, int* lda, double* b, int* ldb, double* beta, double* c, int* ldc,
) noexcept nogil:
    """One triangle of C = alpha op(A) op(B) + beta C: halve it, down to small diagonal blocks."""
    cdef bint is_upper = triangle[0] in b"Uu"
    cdef double product[BLOCK * BLOCK]
    cdef double zero = 0
    cdef Py_ssize_t i, j, step = ldc[0]
    if n[0] == 0:
        return
    if n[0] <= BLOCK:
        dgemm(form_a, form_b, n, n, k, alpha, a, lda, b, ldb, &zero, product, n)
        for j in range(n[0]):
            for i in range(0 if is_upper else j, j + 1 if is_upper else n[0]):
                if beta[0] == 0:  # C may then hold anything, NaN included.
                    c[i + j * step] = 0
                c[i + j * step] = beta[0] * c[i + j * step] + product[i + j * n[0]]
        return
    cdef int first = n[0] // 2, second = n[0] - first
    cdef double* a2 = a + <Py_ssize_t> first * (1 if form_a[0] in b"Nn" else lda[0])
    cdef double* b2 = b + <Py_ssize_t> first * (ldb[0] if form_b[0] in b"Nn" else 1)
    cdef double* right = c + first * step
    _dgemmt(triangle, form_a, form_b, &first, k, alpha, a, lda, b, ldb, beta, c, ldc)
    if is_upper:
        dgemm(form_a, form_b, &first, &second, k, alpha, a, lda, b2, ldb, beta, right, ldc)
    else:
        dgemm(form_a, form_b, &second, &first, k, alpha, a2, lda, b, ldb, beta, c + first, ldc)
    _dgemmt(triangle, form_a, form_b, &second, k, alpha, a2, lda, b2, ldb, beta, right + first, ldc)


DGEMMT = <size_t> &_dgemmt
