"""What figures and pages share: the style, maps and markup."""
