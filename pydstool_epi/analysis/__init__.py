"""The questions that users ask of a model, and the epidemiology behind them."""
