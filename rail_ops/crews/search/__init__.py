"""The task exchange of Abbink et al., and the improvement of its plan across teams."""
