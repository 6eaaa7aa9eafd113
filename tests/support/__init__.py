"""What the tests share: generators of circuits and devices, and checks of compiled circuits."""
