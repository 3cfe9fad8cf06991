from collections import deque


class Stale:
    """Back-pressure, where a node learns its neighbours' queues some frames late."""

    def __init__(self, lag_frames=10):
        self.past = deque(maxlen=lag_frames + 1)

    def route(self, links, view):
        self.past.append(view.queues)
        return view.queues[links.tx] - self.past[0][links.rx]
