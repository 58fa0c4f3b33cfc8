"""The experiments of the borealis paper (arXiv 1605.09399). docs/paper.md describes them."""
