"""A results folder's figures."""
