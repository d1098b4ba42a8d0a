def in_scipys_words(options):
    return {"mode" if name == "edges" else name: value for name, value in options.items()}
