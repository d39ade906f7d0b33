"""FIX messages: on the wire, in logs and in the session store."""
