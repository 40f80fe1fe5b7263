"""Where data comes from: servers, archives and shot files, behind one interface."""
