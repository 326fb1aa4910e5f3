"""Starts real cache servers, drives them, and sets their hit ratios beside the predictions."""
