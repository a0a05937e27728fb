"""Passes calls on to a real server, less the Gram products and holds that its release lacked."""

from concurrent.futures import ThreadPoolExecutor

import grpc

from sdmm.v1 import worker_pb2


class EarlierRelease(grpc.GenericRpcHandler):
    def __init__(self, lab, real):
        self._channel = lab.enter_context(
            grpc.insecure_channel(real.address, [("grpc.enable_http_proxy", 0)])
        )
        self.gram_headers = 0
        server = grpc.server(ThreadPoolExecutor(4), [self])
        self.address = f"127.0.0.1:{server.add_insecure_port('127.0.0.1:0')}"
        server.start()
        lab.callback(server.stop, None)

    def service(self, details):
        def relay(requests, context):
            if details.method.endswith("/MultiplyShares"):
                requests = map(self._without_gram, requests)
            try:
                replies = self._channel.stream_stream(details.method)(requests)
                yield from map(self._unaware, replies) if "Describe" in details.method else replies
            except grpc.RpcError as failure:
                context.abort(failure.code(), failure.details())

        known = not details.method.endswith(("/Gram", "/Hold", "/HoldShare"))
        return grpc.stream_stream_rpc_method_handler(relay) if known else None

    def _without_gram(self, data):
        request = worker_pb2.MultiplySharesRequest.FromString(data)
        if request.header.gram:
            self.gram_headers += 1
            request.header.gram = False
        return request.SerializeToString()

    def _unaware(self, data):
        description = worker_pb2.DescribeResponse.FromString(data)
        description.serves_gram = False
        description.hold_limit = 0
        return description.SerializeToString()
