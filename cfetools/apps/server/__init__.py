"""Running the notebooks under Voila and JupyterLab."""
