"""VarSelect (Mehta and Nejdl 2008): users who add least to the principal components lose their extreme ratings."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.linalg import svds

from truestar.events.log import Log
from truestar.methods.averages import ratio
from truestar.methods.graph import Graph
from truestar.settings.methods import Prediction


def selected_weights(log: Log, rules: Prediction, seed: int = 0) -> np.ndarray:
    """The weights under which `factorise` is the PCA baseline."""
    graph = Graph(log)
    users = graph.users
    scores = ratio(graph.value - users.mean(graph.value)[users.of], users.deviation(graph.value)[users.of])
    components = min(rules.components, users.size - 1, graph.items.size - 1)
    suspect = np.zeros(users.size, bool)
    if components and scores.any():
        loadings = svds(csr_array((scores, (users.of, graph.items.of))), components, random_state=seed)[0]
        suspect[np.argsort(np.abs(loadings).sum(axis=1), kind="stable")[: int(rules.suspects * users.size)]] = True
    extreme = (graph.value == log.scale.low) | (graph.value == log.scale.high)
    return 1.0 - (suspect[users.of] & extreme)
