"""Check that a compiled circuit does what its original does.

Both circuits are flattened into plain steps (`flatten`), fused into blocks with the SWAPs taken out
(`fusion`), and put on the same few wires (`alignment`). `checker` then picks a method to compare them.
"""

from tessera_plugin.verification.checker import verify
from tessera_plugin.verification.result import Verdict, Verification

__all__ = ["Verdict", "Verification", "verify"]
