<?xml version="1.0" encoding="UTF-8"?>
<!-- vkremote's own structs and commands, in the schema of vk.xml. Released ones never change.
     A uint8_t array in a command is not copied on the server: it points into the batch. -->
<registry>
  <types>
    <!-- One format's support. -->
    <type category="struct" name="VkrFormatDescription">
      <member><type>VkFormat</type> <name>format</name></member>
      <member><type>VkFormatProperties2</type> <name>properties</name></member>
    </type>
    <!-- What programs ask of a physical device at start-up, with every chain that it has. -->
    <type category="struct" name="VkrDeviceDescription">
      <member><type>VkPhysicalDeviceProperties2</type> <name>properties</name></member>
      <member><type>VkPhysicalDeviceFeatures2</type> <name>features</name></member>
      <member><type>VkPhysicalDeviceMemoryProperties</type> <name>memory</name></member>
      <member><type>uint32_t</type> <name>queueFamilyCount</name></member>
      <member len="queueFamilyCount">const <type>VkQueueFamilyProperties2</type>* <name>pQueueFamilies</name></member>
      <member><type>uint32_t</type> <name>extensionCount</name></member>
      <member len="extensionCount">const <type>VkExtensionProperties</type>* <name>pExtensions</name></member>
      <member><type>uint32_t</type> <name>formatCount</name></member>
      <member len="formatCount">const <type>VkrFormatDescription</type>* <name>pFormats</name></member>
    </type>
    <!-- A place in the handshake's list of devices. -->
    <type category="struct" name="VkrPhysicalDeviceInfo">
      <member><type>uint32_t</type> <name>index</name></member>
    </type>
    <!-- A question to vkGetPhysicalDeviceImageFormatProperties, and its answer. -->
    <type category="struct" name="VkrImageFormatQuestion">
      <member><type>VkFormat</type> <name>format</name></member>
      <member><type>VkImageType</type> <name>type</name></member>
      <member><type>VkImageTiling</type> <name>tiling</name></member>
      <member><type>VkImageUsageFlags</type> <name>usage</name></member>
      <member><type>VkImageCreateFlags</type> <name>flags</name></member>
    </type>
    <type category="struct" name="VkrImageFormatAnswer">
      <member><type>VkResult</type> <name>result</name></member>
      <member><type>VkImageFormatProperties</type> <name>properties</name></member>
    </type>
    <!-- Bytes that the device may write. The memory may have been freed since. -->
    <type category="struct" name="VkrMemoryRange">
      <member><type>uint64_t</type> <name>memory</name></member>
      <member><type>VkDeviceSize</type> <name>offset</name></member>
      <member><type>VkDeviceSize</type> <name>size</name></member>
    </type>
    <!-- Queries that a submission changes. The epoch comes back with their results. -->
    <type category="struct" name="VkrQueryRange">
      <member><type>VkQueryPool</type> <name>pool</name></member>
      <member><type>uint32_t</type> <name>first</name></member>
      <member><type>uint32_t</type> <name>count</name></member>
      <member><type>uint64_t</type> <name>epoch</name></member>
    </type>
    <!-- What the worker looks at and reports with a submission's completion. -->
    <type category="struct" name="VkrEffects">
      <member><type>uint32_t</type> <name>rangeCount</name></member>
      <member len="rangeCount">const <type>VkrMemoryRange</type>* <name>pRanges</name></member>
      <member><type>uint32_t</type> <name>queryRangeCount</name></member>
      <member len="queryRangeCount">const <type>VkrQueryRange</type>* <name>pQueryRanges</name></member>
      <member><type>uint32_t</type> <name>eventCount</name></member>
      <member len="eventCount">const <type>VkEvent</type>* <name>pEvents</name></member>
    </type>
    <!-- One region of a host image copy, whose data is tightly packed. -->
    <type category="struct" name="VkrHostCopy">
      <member><type>VkHostImageCopyFlags</type> <name>flags</name></member>
      <member><type>VkImage</type> <name>image</name></member>
      <member><type>VkImageLayout</type> <name>layout</name></member>
      <member><type>VkImageSubresourceLayers</type> <name>subresource</name></member>
      <member><type>VkOffset3D</type> <name>offset</name></member>
      <member><type>VkExtent3D</type> <name>extent</name></member>
    </type>
    <!-- The images that will be presented. If nobody can see them, no pixels travel. -->
    <type category="struct" name="VkrSwapchainInfo">
      <member><type>VkFormat</type> <name>format</name></member>
      <member><type>VkExtent2D</type> <name>extent</name></member>
      <member><type>VkBool32</type> <name>opaque</name></member>
      <member><type>VkBool32</type> <name>visible</name></member>
    </type>
    <!-- With no image, a present only waits. A newer frame may replace a droppable one. -->
    <type category="struct" name="VkrPresentInfo">
      <member optional="true"><type>uint32_t</type> <name>waitSemaphoreCount</name></member>
      <member len="waitSemaphoreCount">const <type>VkSemaphore</type>* <name>pWaitSemaphores</name></member>
      <member><type>VkSwapchainKHR</type> <name>swapchain</name></member>
      <member optional="true"><type>VkImage</type> <name>image</name></member>
      <member><type>VkBool32</type> <name>droppable</name></member>
    </type>
    <!-- common/codec/feedback.h describes the members. -->
    <type category="struct" name="VkrFrameFeedback">
      <member><type>uint64_t</type> <name>receivedBytes</name></member>
      <member><type>uint64_t</type> <name>windowBytes</name></member>
      <member><type>uint64_t</type> <name>bytesPerSecond</name></member>
      <member><type>float</type> <name>framesPerSecond</name></member>
      <member><type>uint32_t</type> <name>method</name></member>
    </type>
    <!-- Stands for one of the driver's opaque descriptors, which the server holds. -->
    <type category="struct" name="VkrTicket">
      <member><type>uint8_t</type> <name>secret</name>[32]</member>
    </type>
    <!-- At most one is set. -->
    <type category="struct" name="VkrPipelineSource">
      <member optional="true">const <type>VkGraphicsPipelineCreateInfo</type>* <name>pGraphics</name></member>
      <member optional="true">const <type>VkComputePipelineCreateInfo</type>* <name>pCompute</name></member>
      <member optional="true">const <type>VkRayTracingPipelineCreateInfoKHR</type>* <name>pRayTracing</name></member>
    </type>
    <type category="struct" name="VkrBinaryData">
      <member><type>VkPipelineBinaryKeyKHR</type> <name>key</name></member>
      <member><type>size_t</type> <name>dataSize</name></member>
      <member len="dataSize">const <type>void</type>* <name>pData</name></member>
    </type>
    <type category="struct" name="VkrBinarySource">
      <member optional="true"><type>uint32_t</type> <name>dataCount</name></member>
      <member len="dataCount">const <type>VkrBinaryData</type>* <name>pData</name></member>
      <member optional="true"><type>VkPipeline</type> <name>pipeline</name></member>
      <member><type>VkrPipelineSource</type> <name>cached</name></member>
    </type>
  </types>
  <commands>
    <!-- Gives a physical device its id. -->
    <command>
      <proto><type>void</type> <name>vkrOpenPhysicalDevice</name></proto>
      <param><type>VkInstance</type> <name>instance</name></param>
      <param>const <type>VkrPhysicalDeviceInfo</type>* <name>pInfo</name></param>
      <param><type>VkPhysicalDevice</type>* <name>pPhysicalDevice</name></param>
    </command>
    <!-- Answers many questions in one round trip. -->
    <command>
      <proto><type>void</type> <name>vkrGetImageFormats</name></proto>
      <param><type>VkPhysicalDevice</type> <name>physicalDevice</name></param>
      <param><type>uint32_t</type> <name>count</name></param>
      <param len="count">const <type>VkrImageFormatQuestion</type>* <name>pQuestions</name></param>
      <param len="count"><type>VkrImageFormatAnswer</type>* <name>pAnswers</name></param>
    </command>
    <!-- Gives a queue its id. -->
    <command>
      <proto><type>void</type> <name>vkrOpenQueue</name></proto>
      <param><type>VkDevice</type> <name>device</name></param>
      <param>const <type>VkDeviceQueueInfo2</type>* <name>pInfo</name></param>
      <param><type>VkQueue</type>* <name>pQueue</name></param>
    </command>
    <!-- Its reply shows that every earlier call has run. -->
    <command>
      <proto><type>void</type> <name>vkrPing</name></proto>
      <param><type>VkDevice</type> <name>device</name></param>
    </command>
    <!-- Mirrored memory starts as zeros. The credit is how many more bytes of this type the
         client may allocate without waiting. -->
    <command>
      <proto><type>VkResult</type> <name>vkrAllocateMemory</name></proto>
      <param><type>VkDevice</type> <name>device</name></param>
      <param>const <type>VkMemoryAllocateInfo</type>* <name>pAllocateInfo</name></param>
      <param><type>VkBool32</type> <name>mirrored</name></param>
      <param optional="true">const <type>VkAllocationCallbacks</type>* <name>pAllocator</name></param>
      <param><type>VkDeviceMemory</type>* <name>pMemory</name></param>
      <param><type>VkDeviceSize</type>* <name>pCredit</name></param>
    </command>
    <!-- The host's writes to a mirror. -->
    <command>
      <proto><type>void</type> <name>vkrWriteMemory</name></proto>
      <param><type>VkDevice</type> <name>device</name></param>
      <param><type>VkDeviceMemory</type> <name>memory</name></param>
      <param><type>uint32_t</type> <name>size</name></param>
      <param len="size">const <type>uint8_t</type>* <name>pDelta</name></param>
    </command>
    <!-- The same as plain content, for bytes that the device has had no reason to write. With the
         feature "content_cache". -->
    <command>
      <proto><type>void</type> <name>vkrReplaceMemory</name></proto>
      <param><type>VkDevice</type> <name>device</name></param>
      <param><type>VkDeviceMemory</type> <name>memory</name></param>
      <param><type>VkDeviceSize</type> <name>offset</name></param>
      <param><type>uint32_t</type> <name>size</name></param>
      <param len="size">const <type>uint8_t</type>* <name>pContent</name></param>
    </command>
    <!-- Reports changes in these ranges now, and again as the pending submissions end. -->
    <command>
      <proto><type>void</type> <name>vkrRefreshMemory</name></proto>
      <param><type>VkDevice</type> <name>device</name></param>
      <param><type>uint32_t</type> <name>rangeCount</name></param>
      <param len="rangeCount">const <type>VkrMemoryRange</type>* <name>pRanges</name></param>
    </command>
    <!-- Recorded commands, of which the first may be vkBeginCommandBuffer. Most command buffers
         travel whole, in one call that ends them. -->
    <command>
      <proto><type>VkResult</type> <name>vkrRecord</name></proto>
      <param><type>VkCommandBuffer</type> <name>commandBuffer</name></param>
      <param><type>VkBool32</type> <name>ends</name></param>
      <param><type>uint64_t</type> <name>size</name></param>
      <param len="size">const <type>uint8_t</type>* <name>pContent</name></param>
    </command>
    <!-- The layout is about to be destroyed, and the content of these command buffers, which has
         yet to arrive, may still name it. Some of them may have been freed. -->
    <command>
      <proto><type>void</type> <name>vkrLendLayout</name></proto>
      <param><type>VkDevice</type> <name>device</name></param>
      <param><type>VkPipelineLayout</type> <name>layout</name></param>
      <param><type>uint32_t</type> <name>count</name></param>
      <param len="count">const <type>uint64_t</type>* <name>pCommandBuffers</name></param>
    </command>
    <!-- Describes the queue's next submission. -->
    <command>
      <proto><type>void</type> <name>vkrExpectEffects</name></proto>
      <param><type>VkQueue</type> <name>queue</name></param>
      <param>const <type>VkrEffects</type>* <name>pEffects</name></param>
    </command>
    <!-- The client has called this submission complete. No later call runs until it is. -->
    <command>
      <proto><type>void</type> <name>vkrAwaitSubmission</name></proto>
      <param><type>VkQueue</type> <name>queue</name></param>
      <param><type>uint64_t</type> <name>serial</name></param>
    </command>
    <!-- Reads queries beside the call stream, and pushes their results with this epoch. -->
    <command>
      <proto><type>void</type> <name>vkrGetQueryResults</name></proto>
      <param><type>VkDevice</type> <name>device</name></param>
      <param>const <type>VkrQueryRange</type>* <name>pRange</name></param>
      <param><type>VkQueryResultFlags</type> <name>flags</name></param>
    </command>
    <!-- Host image copies. -->
    <command>
      <proto><type>VkResult</type> <name>vkrCopyMemoryToImage</name></proto>
      <param><type>VkDevice</type> <name>device</name></param>
      <param>const <type>VkrHostCopy</type>* <name>pCopy</name></param>
      <param><type>size_t</type> <name>size</name></param>
      <param len="size">const <type>void</type>* <name>pData</name></param>
    </command>
    <!-- The other direction. -->
    <command>
      <proto><type>VkResult</type> <name>vkrCopyImageToMemory</name></proto>
      <param><type>VkDevice</type> <name>device</name></param>
      <param>const <type>VkrHostCopy</type>* <name>pCopy</name></param>
      <param><type>size_t</type> <name>size</name></param>
      <param len="size"><type>void</type>* <name>pData</name></param>
    </command>
    <!-- Makes the sender of a swapchain's frames. vkDestroySwapchainKHR ends it. -->
    <command>
      <proto><type>void</type> <name>vkrCreateSwapchain</name></proto>
      <param><type>VkDevice</type> <name>device</name></param>
      <param>const <type>VkrSwapchainInfo</type>* <name>pInfo</name></param>
      <param optional="true">const <type>VkAllocationCallbacks</type>* <name>pAllocator</name></param>
      <param><type>VkSwapchainKHR</type>* <name>pSwapchain</name></param>
    </command>
    <!-- One submission to the queue, which reads an image back and ends in a Frame message. -->
    <command>
      <proto><type>VkResult</type> <name>vkrPresent</name></proto>
      <param><type>VkQueue</type> <name>queue</name></param>
      <param>const <type>VkrPresentInfo</type>* <name>pInfo</name></param>
    </command>
    <!-- Acknowledges frames, and says how the next ones are wanted. -->
    <command>
      <proto><type>void</type> <name>vkrSteerFrames</name></proto>
      <param><type>VkDevice</type> <name>device</name></param>
      <param><type>VkSwapchainKHR</type> <name>swapchain</name></param>
      <param>const <type>VkrFrameFeedback</type>* <name>pFeedback</name></param>
    </command>
    <!-- Exports memory, a semaphore or a fence. The server hears of a fence here for the first
         time, so it is told its state. -->
    <command>
      <proto><type>VkResult</type> <name>vkrExportObject</name></proto>
      <param><type>VkDevice</type> <name>device</name></param>
      <param><type>VkObjectType</type> <name>type</name></param>
      <param><type>uint64_t</type> <name>id</name></param>
      <param><type>VkBool32</type> <name>signalled</name></param>
      <param><type>VkrTicket</type>* <name>pTicket</name></param>
    </command>
    <!-- Imports into a semaphore or a fence. -->
    <command>
      <proto><type>VkResult</type> <name>vkrImportObject</name></proto>
      <param><type>VkDevice</type> <name>device</name></param>
      <param><type>VkObjectType</type> <name>type</name></param>
      <param><type>uint64_t</type> <name>id</name></param>
      <param><type>VkBool32</type> <name>signalled</name></param>
      <param><type>VkBool32</type> <name>temporary</name></param>
      <param>const <type>VkrTicket</type>* <name>pTicket</name></param>
    </command>
    <!-- Imported memory keeps its content. A mirror learns it from vkrRefreshMemory. -->
    <command>
      <proto><type>VkResult</type> <name>vkrImportMemory</name></proto>
      <param><type>VkDevice</type> <name>device</name></param>
      <param>const <type>VkMemoryAllocateInfo</type>* <name>pAllocateInfo</name></param>
      <param><type>VkBool32</type> <name>mirrored</name></param>
      <param>const <type>VkrTicket</type>* <name>pTicket</name></param>
      <param optional="true">const <type>VkAllocationCallbacks</type>* <name>pAllocator</name></param>
      <param><type>VkDeviceMemory</type>* <name>pMemory</name></param>
    </command>
    <!-- The program has closed every copy of this ticket's descriptor. -->
    <command>
      <proto><type>void</type> <name>vkrReleaseTicket</name></proto>
      <param><type>VkDevice</type> <name>device</name></param>
      <param>const <type>VkrTicket</type>* <name>pTicket</name></param>
    </command>
    <!-- A shared timeline's value, or 1 for a shared fence that is signalled. What pending work has
         written so far comes before the reply. -->
    <command>
      <proto><type>void</type> <name>vkrPollShared</name></proto>
      <param><type>VkDevice</type> <name>device</name></param>
      <param><type>uint64_t</type> <name>id</name></param>
      <param><type>uint64_t</type>* <name>pValue</name></param>
    </command>
    <!-- One submission to the queue, which signals a shared fence. -->
    <command>
      <proto><type>VkResult</type> <name>vkrSignalFence</name></proto>
      <param><type>VkQueue</type> <name>queue</name></param>
      <param><type>uint64_t</type> <name>id</name></param>
    </command>
    <!-- Resets a shared fence, or destroys it. -->
    <command>
      <proto><type>void</type> <name>vkrResetFence</name></proto>
      <param><type>VkDevice</type> <name>device</name></param>
      <param><type>uint64_t</type> <name>id</name></param>
      <param><type>VkBool32</type> <name>destroy</name></param>
    </command>
    <!-- The two halves of vkCreatePipelineBinariesKHR. -->
    <command>
      <proto><type>VkResult</type> <name>vkrCountPipelineBinaries</name></proto>
      <param><type>VkDevice</type> <name>device</name></param>
      <param>const <type>VkrBinarySource</type>* <name>pSource</name></param>
      <param><type>uint32_t</type>* <name>pCount</name></param>
    </command>
    <command>
      <proto><type>VkResult</type> <name>vkrCreatePipelineBinaries</name></proto>
      <param><type>VkDevice</type> <name>device</name></param>
      <param>const <type>VkrBinarySource</type>* <name>pSource</name></param>
      <param><type>uint32_t</type> <name>count</name></param>
      <param optional="true">const <type>VkAllocationCallbacks</type>* <name>pAllocator</name></param>
      <param len="count"><type>VkPipelineBinaryKHR</type>* <name>pBinaries</name></param>
    </command>
    <!-- With no source, the driver's global key. -->
    <command>
      <proto><type>VkResult</type> <name>vkrGetPipelineKey</name></proto>
      <param><type>VkDevice</type> <name>device</name></param>
      <param>const <type>VkrPipelineSource</type>* <name>pSource</name></param>
      <param><type>VkPipelineBinaryKeyKHR</type>* <name>pKey</name></param>
    </command>
  </commands>
</registry>
