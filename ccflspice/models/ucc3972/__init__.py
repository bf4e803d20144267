"""UCC3972 and UCC3973: buck controllers synchronised to a Royer tank."""
