def search_layout():
    pass
