"""What results show: figures, comparisons and the verdict on the paper, from result files alone."""
