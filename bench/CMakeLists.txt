tagheap_share(traces)
