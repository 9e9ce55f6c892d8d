import numpy as np
import pytest

from engine.beats.network import Network, max_pool, sigmoid


def layer(*shape):
    rng = np.random.default_rng(0)
    weight, bias = rng.normal(size=shape).astype("f"), rng.normal(size=shape[0]).astype("f")
    return Network({"a.weight": weight, "a.bias": bias}), weight, bias


@pytest.mark.parametrize("length", [1, 6, 17])
@pytest.mark.parametrize(("stride", "dilation"), [(1, 1), (2, 1), (1, 4), (3, 2)])
def test_a_convolution_is_the_sum_over_its_taps(length, stride, dilation):
    network, weight, bias = layer(4, 3, 5)
    x = np.random.default_rng(1).normal(size=(2, length, 3)).astype("f")
    expected = [
        bias
        + sum(
            x[:, at] @ weight[:, :, tap].T
            for tap in range(5)
            if 0 <= (at := centre + (tap - 2) * dilation) < length
        )
        for centre in range(0, length, stride)
    ]
    found = network.conv("a", x, stride=stride, dilation=dilation)
    np.testing.assert_allclose(found, np.stack(expected, axis=1), atol=1e-5)


def test_a_dense_layer_acts_on_the_last_axis():
    network, weight, bias = layer(4, 3)
    x = np.random.default_rng(1).normal(size=(2, 5, 3)).astype("f")
    expected = np.einsum("abi,oi->abo", x, weight) + bias
    np.testing.assert_allclose(network.dense("a", x), expected, atol=1e-5)


def test_pooling_drops_an_odd_last_step():
    assert max_pool(np.float32([[1], [3], [2], [0], [9]])).tolist() == [[3], [2]]


def test_the_sigmoid_does_not_overflow():
    np.testing.assert_allclose(sigmoid(np.float32([-1e4, np.log(3), 1e4])), [0, 0.75, 1], atol=1e-6)
