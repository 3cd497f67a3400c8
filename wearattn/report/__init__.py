"""What people look at: tables, plots and the page of `explain`."""
