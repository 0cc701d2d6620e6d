"""Deciding a statement that someone else has made about a model.

A `question.Question` says which parameters and which equilibria the statement covers. `judging` has the steps that most
questions share, and each other module has one kind of statement. The answer is a `findings.Finding`.
"""
