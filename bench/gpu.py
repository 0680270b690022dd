"""The peers that run on a GPU, for --backend cupy. Each gets its input uploaded beforehand.

This file has not run on a GPU.
"""


def eigsh(A, k):
    from cupyx.scipy import sparse
    from cupyx.scipy.sparse import linalg

    A = sparse.csr_array(A)
    return lambda: linalg.eigsh(A, k, which="LA")


def products(A, count):
    import cupy
    from cupyx.scipy import sparse

    A, x = sparse.csr_array(A), cupy.ones(A.shape[0])
    return lambda: [(A @ x)[0] for _ in range(count)]
