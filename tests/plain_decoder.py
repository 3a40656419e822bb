"""The kernel's decoder in plain numpy, and textbook sum-product. A row of `llrs` is a word."""

import numpy as np

CERTAIN = np.float32(1e4)


def layers(code):
    """Each layer's bits, as edges × checks."""
    graph = code._graph
    ends, positions = graph.checks
    for row in np.split(positions.astype(int), ends[:-1]):
        column, shift = np.divmod(row[:, None], graph.lifting)
        yield column * graph.lifting + (shift + np.arange(graph.lifting)) % graph.lifting


def channel_llrs(code, llrs):
    graph = code._graph
    size = 1 + max(graph.sent.max(), *(layer.max() for layer in layers(code)))
    total = np.zeros((len(llrs), size), np.float32)
    np.add.at(total, (slice(None), graph.sent), llrs.astype(np.float32).clip(-CERTAIN, CERTAIN))
    total[:, graph.fillers] = CERTAIN
    return total


def box_plus(a, b):
    low, high = np.minimum(a, b), np.maximum(a, b)
    return np.clip((high - low) / 4 + (low - 0.625), low / 2, low)


def replies(extrinsic):
    """The approximate-min* rule, on words × edges × checks."""
    least = others = np.full_like(extrinsic[:, :1], CERTAIN)
    for size in np.split(abs(extrinsic), extrinsic.shape[1], axis=1):
        least, others = np.minimum(least, size), box_plus(others, np.maximum(least, size))
    sizes = np.where(abs(extrinsic) == least, others, box_plus(least, others))
    negative = np.signbit(extrinsic)
    return np.where(np.logical_xor.reduce(negative, 1, keepdims=True) ^ negative, -sizes, sizes)


def decode(code, llrs):
    """The information bits, and whether each word met its checks."""
    posterior, graph = channel_llrs(code, llrs), list(layers(code))
    messages = [np.zeros_like(posterior[:, layer]) for layer in graph]
    decided, done = np.signbit(posterior), np.zeros(len(llrs), bool)
    for _ in range(code.iterations):
        for index, layer in enumerate(graph):
            extrinsic = posterior[:, layer] - messages[index]
            messages[index] = replies(extrinsic)
            posterior[:, layer] = extrinsic + messages[index]
        decided[~done] = np.signbit(posterior[~done])
        done = ~np.any([(decided[:, layer].sum(1) % 2).any(1) for layer in graph], axis=0)
    return decided[:, code._graph.information].astype(np.uint8), done


def sum_product(code, llrs):
    """Flooding, by the tanh rule, with no early stop."""
    prior, graph = channel_llrs(code, llrs), list(layers(code))
    messages = [np.zeros_like(prior[:, layer]) for layer in graph]
    posterior = prior
    for _ in range(code.iterations):
        previous, posterior = posterior, prior.copy()
        for index, layer in enumerate(graph):
            factors = np.tanh((previous[:, layer] - messages[index]) / 2)
            factors[factors == 0] = 1e-12
            others = factors.prod(axis=1, keepdims=True) / factors
            messages[index] = 2 * np.arctanh(others.clip(-0.9999999, 0.9999999))
            posterior[:, layer] += messages[index]
    return (posterior[:, code._graph.information] < 0).astype(np.uint8)
