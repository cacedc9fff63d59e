"""The workbench in a browser. Nothing here is public: `wearout app` is the way in."""
