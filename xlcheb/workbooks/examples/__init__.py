"""The example workbooks and the self-test. Each module of `books` is one, and `shelf` writes them all."""
