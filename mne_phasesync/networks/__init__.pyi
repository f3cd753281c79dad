from ._metrics import network_metrics as network_metrics
