//! The commands that Android's `libvulkan.so` exports and only forwards.

use super::trampolines::{export, Command, Level, Need};
use ash::{android, khr};

export! {
    Instance, Need::Always => [
        vkEnumeratePhysicalDevices vkGetPhysicalDeviceFeatures vkGetPhysicalDeviceFormatProperties
        vkGetPhysicalDeviceImageFormatProperties vkGetPhysicalDeviceProperties
        vkGetPhysicalDeviceQueueFamilyProperties vkGetPhysicalDeviceMemoryProperties
        vkGetPhysicalDeviceSparseImageFormatProperties
    ]
    Instance, Need::Never => [
        vkEnumeratePhysicalDeviceGroups vkGetPhysicalDeviceFeatures2 vkGetPhysicalDeviceProperties2
        vkGetPhysicalDeviceFormatProperties2 vkGetPhysicalDeviceImageFormatProperties2
        vkGetPhysicalDeviceQueueFamilyProperties2 vkGetPhysicalDeviceMemoryProperties2
        vkGetPhysicalDeviceSparseImageFormatProperties2 vkGetPhysicalDeviceExternalBufferProperties
        vkGetPhysicalDeviceExternalFenceProperties vkGetPhysicalDeviceExternalSemaphoreProperties
        vkGetPhysicalDeviceToolProperties vkGetPhysicalDevicePresentRectanglesKHR
    ]
    Instance, Need::With(khr::surface::NAME) => [
        vkDestroySurfaceKHR vkGetPhysicalDeviceSurfaceSupportKHR
        vkGetPhysicalDeviceSurfaceCapabilitiesKHR vkGetPhysicalDeviceSurfaceFormatsKHR
        vkGetPhysicalDeviceSurfacePresentModesKHR
    ]
    Instance, Need::With(khr::android_surface::NAME) => [
        vkCreateAndroidSurfaceKHR
    ]
    Device, Need::Always => [
        vkGetDeviceQueue vkQueueSubmit vkQueueWaitIdle vkDeviceWaitIdle vkAllocateMemory
        vkFreeMemory vkMapMemory vkUnmapMemory vkFlushMappedMemoryRanges
        vkInvalidateMappedMemoryRanges vkGetDeviceMemoryCommitment vkBindBufferMemory
        vkBindImageMemory vkGetBufferMemoryRequirements vkGetImageMemoryRequirements
        vkGetImageSparseMemoryRequirements vkQueueBindSparse vkCreateFence vkDestroyFence
        vkResetFences vkGetFenceStatus vkWaitForFences vkCreateSemaphore vkDestroySemaphore
        vkCreateEvent vkDestroyEvent vkGetEventStatus vkSetEvent vkResetEvent vkCreateQueryPool
        vkDestroyQueryPool vkGetQueryPoolResults vkCreateBuffer vkDestroyBuffer vkCreateBufferView
        vkDestroyBufferView vkCreateImage vkDestroyImage vkGetImageSubresourceLayout
        vkCreateImageView vkDestroyImageView vkCreateShaderModule vkDestroyShaderModule
        vkCreatePipelineCache vkDestroyPipelineCache vkGetPipelineCacheData vkMergePipelineCaches
        vkCreateGraphicsPipelines vkCreateComputePipelines vkDestroyPipeline vkCreatePipelineLayout
        vkDestroyPipelineLayout vkCreateSampler vkDestroySampler vkCreateDescriptorSetLayout
        vkDestroyDescriptorSetLayout vkCreateDescriptorPool vkDestroyDescriptorPool
        vkResetDescriptorPool vkAllocateDescriptorSets vkFreeDescriptorSets vkUpdateDescriptorSets
        vkCreateFramebuffer vkDestroyFramebuffer vkCreateRenderPass vkDestroyRenderPass
        vkGetRenderAreaGranularity vkCreateCommandPool vkDestroyCommandPool vkResetCommandPool
        vkAllocateCommandBuffers vkFreeCommandBuffers vkBeginCommandBuffer vkEndCommandBuffer
        vkResetCommandBuffer vkCmdBindPipeline vkCmdSetViewport vkCmdSetScissor vkCmdSetLineWidth
        vkCmdSetDepthBias vkCmdSetBlendConstants vkCmdSetDepthBounds vkCmdSetStencilCompareMask
        vkCmdSetStencilWriteMask vkCmdSetStencilReference vkCmdBindDescriptorSets
        vkCmdBindIndexBuffer vkCmdBindVertexBuffers vkCmdDraw vkCmdDrawIndexed vkCmdDrawIndirect
        vkCmdDrawIndexedIndirect vkCmdDispatch vkCmdDispatchIndirect vkCmdCopyBuffer vkCmdCopyImage
        vkCmdBlitImage vkCmdCopyBufferToImage vkCmdCopyImageToBuffer vkCmdUpdateBuffer
        vkCmdFillBuffer vkCmdClearColorImage vkCmdClearDepthStencilImage vkCmdClearAttachments
        vkCmdResolveImage vkCmdSetEvent vkCmdResetEvent vkCmdWaitEvents vkCmdPipelineBarrier
        vkCmdBeginQuery vkCmdEndQuery vkCmdResetQueryPool vkCmdWriteTimestamp
        vkCmdCopyQueryPoolResults vkCmdPushConstants vkCmdBeginRenderPass vkCmdNextSubpass
        vkCmdEndRenderPass vkCmdExecuteCommands
    ]
    Device, Need::Never => [
        vkBindBufferMemory2 vkBindImageMemory2 vkGetDeviceGroupPeerMemoryFeatures vkCmdSetDeviceMask
        vkCmdDispatchBase vkGetImageMemoryRequirements2 vkGetBufferMemoryRequirements2
        vkGetImageSparseMemoryRequirements2 vkTrimCommandPool vkGetDeviceQueue2
        vkCreateSamplerYcbcrConversion vkDestroySamplerYcbcrConversion
        vkCreateDescriptorUpdateTemplate vkDestroyDescriptorUpdateTemplate
        vkUpdateDescriptorSetWithTemplate vkGetDescriptorSetLayoutSupport vkCmdDrawIndirectCount
        vkCmdDrawIndexedIndirectCount vkCreateRenderPass2 vkCmdBeginRenderPass2 vkCmdNextSubpass2
        vkCmdEndRenderPass2 vkResetQueryPool vkGetSemaphoreCounterValue vkWaitSemaphores
        vkSignalSemaphore vkGetBufferDeviceAddress vkGetBufferOpaqueCaptureAddress
        vkGetDeviceMemoryOpaqueCaptureAddress vkCreatePrivateDataSlot vkDestroyPrivateDataSlot
        vkSetPrivateData vkGetPrivateData vkCmdSetEvent2 vkCmdResetEvent2 vkCmdWaitEvents2
        vkCmdPipelineBarrier2 vkCmdWriteTimestamp2 vkQueueSubmit2 vkCmdCopyBuffer2 vkCmdCopyImage2
        vkCmdCopyBufferToImage2 vkCmdCopyImageToBuffer2 vkCmdBlitImage2 vkCmdResolveImage2
        vkCmdBeginRendering vkCmdEndRendering vkCmdSetCullMode vkCmdSetFrontFace
        vkCmdSetPrimitiveTopology vkCmdSetViewportWithCount vkCmdSetScissorWithCount
        vkCmdBindVertexBuffers2 vkCmdSetDepthTestEnable vkCmdSetDepthWriteEnable
        vkCmdSetDepthCompareOp vkCmdSetDepthBoundsTestEnable vkCmdSetStencilTestEnable
        vkCmdSetStencilOp vkCmdSetRasterizerDiscardEnable vkCmdSetDepthBiasEnable
        vkCmdSetPrimitiveRestartEnable vkGetDeviceBufferMemoryRequirements
        vkGetDeviceImageMemoryRequirements vkGetDeviceImageSparseMemoryRequirements
        vkGetDeviceGroupPresentCapabilitiesKHR vkGetDeviceGroupSurfacePresentModesKHR
        vkAcquireNextImage2KHR
    ]
    Device, Need::With(khr::swapchain::NAME) => [
        vkCreateSwapchainKHR vkDestroySwapchainKHR vkGetSwapchainImagesKHR vkAcquireNextImageKHR
        vkQueuePresentKHR
    ]
    Device, Need::With(android::external_memory_android_hardware_buffer::NAME) => [
        vkGetAndroidHardwareBufferPropertiesANDROID vkGetMemoryAndroidHardwareBufferANDROID
    ]
}
