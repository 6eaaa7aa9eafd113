from .schedule import Router


class BeamRouter(Router):
    def __init__(self, options):
        self.options, self.by_error = options, options.by_error
        self.elides_swaps = options.effort > 0
        self.moves_for_readout = options.by_error

    def schedule(self, *a):
        raise NotImplementedError
