"""Code that runs inside Pyodide: under Node while the site is built, or in the page's worker."""
