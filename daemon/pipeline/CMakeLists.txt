peakd_library(pipeline)
target_link_libraries(peakd_pipeline PUBLIC peakd_bags peakd_qc peakd_export peakd_store peakd_search PRIVATE Boost::headers Threads::Threads)
