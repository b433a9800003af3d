def printed(tally):
    """A tally's amounts, under the words that the account prints."""
    return {unit: {str(fate): n for fate, n in amounts.items()} for unit, amounts in tally.amounts.items()}
