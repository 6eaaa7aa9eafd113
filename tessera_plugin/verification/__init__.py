"""Check that a compiled circuit does what its original does.

Both circuits are flattened into plain steps (`flatten`), fused into blocks with the SWAPs taken out
(`fusion`), and put on the same few wires (`alignment`). `checker` then picks a method to compare them.
"""

from .checker import verify
from .result import Verdict, Verification

__all__ = ["Verdict", "Verification", "verify"]
